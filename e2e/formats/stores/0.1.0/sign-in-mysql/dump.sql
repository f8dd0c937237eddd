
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
('bdc5c24f21b42165910dcd3a23967547edf6b07b9f8cb8100f8f05a0c7a780e8','b7eadbcbb044c1ff076fd0334fda66df5bff231342caeef712ad739557ef14ed',1,1798264791327,'{\"version\":1,\"createdAt\":1798178391327,\"accessedAt\":1798178391327,\"expiresAt\":1798264791327,\"ownExpiry\":{\"since\":1798178391327},\"staysOnServer\":true,\"hasToken\":true,\"values\":{\"signedIn\":{\"user\":\"Zoë\",\"stamp\":\"6FiNzptZ9reQb6K0pm_Ga0QjuqWuWcqxyMg0xtaS1a8\"}}}');
/*!40000 ALTER TABLE `ferrule_sessions` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_sign_in`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_sign_in` (
  `secret` text NOT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_sign_in` WRITE;
/*!40000 ALTER TABLE `ferrule_sign_in` DISABLE KEYS */;
INSERT INTO `ferrule_sign_in` VALUES
('8cEXq3mX6sFblF2_npoEbw-nYUDgNH01J1mHSQYEOgc');
/*!40000 ALTER TABLE `ferrule_sign_in` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_users`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_users` (
  `name_hash` varchar(64) NOT NULL,
  `id` varchar(36) NOT NULL,
  `name` longtext NOT NULL,
  `display_name` longtext NOT NULL,
  `mode` longtext NOT NULL,
  `password_hash` text NOT NULL,
  PRIMARY KEY (`name_hash`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_users` WRITE;
/*!40000 ALTER TABLE `ferrule_users` DISABLE KEYS */;
INSERT INTO `ferrule_users` VALUES
('8c6976e5b5410415bde908bd4dee15dfb167a9c873fc4bb8a81f6f2ab448a918','cb7cbbd9-98fd-4b76-99b8-b97277c6797e','admin','admin','owner.admin','sha256$si2JjZdAQlS1aZg65_KPCw$PRtaA6SnM-L_vlfQ5vmKYUghBym-HghuA_cD7cqm9ZQ'),
('c6a12698582fc1104ea24107a2d7268145ff06ef859707729d01fd060897f067','55d10539-6def-4eb0-8f21-cef31cfdc00b','Zoë','Küche 1 水 🌡','owner','scrypt$32768$8$1$nXnIgThQCZ-CXj2vlyj0oQ$Pz2FExOI6_yHfQ0Bk_iOoT0G_eqAbOXYVT2ThhBpDcw');
/*!40000 ALTER TABLE `ferrule_users` ENABLE KEYS */;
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
('ferrule/sessions',1),
('ferrule/sign-in',1);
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

