
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `ferrule_sessions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_sessions` (
  `id` varchar(64) NOT NULL,
  `scope_hash` varchar(64) NOT NULL,
  `revision` bigint(20) NOT NULL,
  `expires_at` bigint(20) NOT NULL,
  `data` longtext NOT NULL,
  PRIMARY KEY (`id`),
  KEY `ferrule_sessions_by_expiry` (`scope_hash`,`expires_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_sessions` WRITE;
/*!40000 ALTER TABLE `ferrule_sessions` DISABLE KEYS */;
INSERT INTO `ferrule_sessions` VALUES
('7a193a4390520f3df33f7c11371d79f988fca3f022a0edf525897b4b69816f83','3f3af1ecebbd1410ab417ec0d27bbfcb5d340e177ae159b59fc8626c2dfd9175',2,1798783186810,'{\"version\":1,\"createdAt\":1798178386810,\"accessedAt\":1798178386891,\"expiresAt\":1798783186810,\"ownExpiry\":{\"expiry\":\"fixed\",\"maxAgeMs\":604800000,\"since\":1798178386810},\"hasToken\":true,\"values\":{\"user\":\"Küche 1 水 🌡\",\"basket\":[{\"id\":7,\"note\":null,\"price\":0.1}],\"isKnown\":true}}');
/*!40000 ALTER TABLE `ferrule_sessions` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_versions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_versions` (
  `name` varchar(200) NOT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_versions` WRITE;
/*!40000 ALTER TABLE `ferrule_versions` DISABLE KEYS */;
INSERT INTO `ferrule_versions` VALUES
('ferrule/sessions',1);
/*!40000 ALTER TABLE `ferrule_versions` ENABLE KEYS */;
UNLOCK TABLES;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

